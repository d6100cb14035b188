;;; mondrian-connection.el --- Talk to the Mondrian server  -*- lexical-binding: t; -*-

;; SPDX-License-Identifier: MIT

;;; Commentary:

;; One wire to the server at a time.  It starts the server, keeps requests
;; in order until they can be written, and gives up on a silent server.

;;; Code:

(require 'cl-lib)
(require 'jsonrpc)
(require 'mondrian-program)

(cl-defstruct (mondrian--wire (:constructor mondrian--wire-create) (:copier nil))
  starter      ; the process that brings the server up
  socket rpc   ; nil until it has
  unsent open  ; the calls not yet written; those not yet settled
  pinging writing
  watchdog (silent-seconds 0))

(cl-defstruct (mondrian--call (:constructor mondrian--call-create) (:copier nil))
  method params then else quiet notification)

(defvar mondrian--wire nil
  "The wire to the server, or nil.")

(defvar mondrian--has-failed nil
  "Non-nil once a wire has failed: from then on, only commands open one.")

(defvar mondrian--last-refusal nil
  "What the server last said against a quiet request.")

(defvar mondrian--notification-functions nil
  "Functions to call with the method and the params of each notification.
When the wire is lost, the method is `lost'.")

(defvar mondrian--answer-seconds 5
  "How long a server may leave a ping unanswered.")

(defvar mondrian--start-seconds 30
  "How long a server may take to start.")

(defvar mondrian--short-text 4000
  "The length of text that fits in the buffer of any socket.")

;;;; Requests

(cl-defun mondrian--request (method params &key then else quiet notification)
  "Send METHOD with PARAMS, and return at once.
Later, call THEN with the result; or ELSE with nothing, the user
having been told why.  A QUIET request is one that the user did not
ask for: it starts no server after a failure, and repeats no
complaint.  A NOTIFICATION has no answer."
  (let ((call (mondrian--call-create
               :method method :params params :quiet quiet
               :then (or then #'ignore) :else (or else #'ignore)
               :notification notification)))
    (cond (mondrian--wire (mondrian--post mondrian--wire call))
          ((and quiet mondrian--has-failed) (funcall (mondrian--call-else call)))
          (t (mondrian--start call)))))

(defun mondrian--await (method params &optional quiet)
  "Send METHOD with PARAMS, and return the result.
If the request fails, end the command; a QUIET one gives nil
instead, as it does when the user types on."
  (let (outcome result)
    (mondrian--request method params :quiet quiet
                       :then (lambda (answer) (setq outcome 'answered result answer))
                       :else (lambda () (setq outcome (or (current-message) "No answer"))))
    (while (not (or outcome (and quiet (input-pending-p))))
      (accept-process-output nil 0.01))
    (when (and (stringp outcome) (not quiet))
      (user-error "%s" outcome))
    result))

(defun mondrian--post (wire call)
  "Put CALL in line on WIRE."
  (let ((first (null (mondrian--wire-unsent wire)))
        (text (plist-get (mondrian--call-params call) :text)))
    (cl-callf nconc (mondrian--wire-unsent wire) (list call))
    (push call (mondrian--wire-open wire))
    (mondrian--watch wire)
    ;; Writing blocks when the socket is full, so a long text waits for a
    ;; ping to show that the server is reading.
    (cond ((null (mondrian--wire-rpc wire)))
          ((and first (<= (length text) mondrian--short-text)) (mondrian--flush wire))
          (t (mondrian--ping wire)))))

(defun mondrian--flush (wire)
  "Write what waits on WIRE."
  (while (and (mondrian--wire-unsent wire) (not (mondrian--wire-writing wire)))
    (mondrian--write wire (pop (mondrian--wire-unsent wire)))))

(defun mondrian--write (wire call)
  "Write CALL on WIRE."
  (let ((rpc (mondrian--wire-rpc wire))
        (method (mondrian--call-method call))
        (params (mondrian--call-params call))
        ;; Half a message would spoil the wire.  The watchdog bounds the wait.
        (inhibit-quit t))
    (setf (mondrian--wire-writing wire) t)
    (condition-case failure
        (if (mondrian--call-notification call)
            (progn (jsonrpc-notify rpc method params)
                   (cl-callf2 delq call (mondrian--wire-open wire)))
          (jsonrpc-async-request
           rpc method params :timeout nil
           :success-fn (mondrian--deferred #'mondrian--settle wire call t)
           :error-fn (mondrian--deferred #'mondrian--settle wire call nil)))
      (error (if (jsonrpc-running-p rpc)
                 (mondrian--settle wire call nil `(:message ,(error-message-string failure)))
               (mondrian--hang-up wire))))
    (setf (mondrian--wire-writing wire) nil)))

(defun mondrian--deferred (function &rest arguments)
  "Return a callback that has a timer call FUNCTION, with ARGUMENTS first.
The process filter of Emacs 28's jsonrpc must not be entered twice,
as it would be if FUNCTION ran inside it and wrote."
  (lambda (&rest more)
    (apply #'run-at-time 0 nil function (append arguments more))))

(defun mondrian--settle (wire call success answer)
  "Hand ANSWER to CALL, of WIRE.  Unless SUCCESS, it is an error."
  ;; The calls that fail because the server died are for `mondrian--lose'.
  (when (and (memq call (mondrian--wire-open wire))
             (or success (jsonrpc-running-p (mondrian--wire-rpc wire))))
    (cl-callf2 delq call (mondrian--wire-open wire))
    (setf (mondrian--wire-silent-seconds wire) 0)
    (if success
        (funcall (mondrian--call-then call) answer)
      (let ((refusal (plist-get answer :message)))
        (unless (and (mondrian--call-quiet call) (equal refusal mondrian--last-refusal))
          (mondrian--say "%s" refusal))
        (when (mondrian--call-quiet call)
          (setq mondrian--last-refusal refusal)))
      (funcall (mondrian--call-else call)))))

;;;; Watching for silence

(defun mondrian--ping (wire)
  "Ask for a sign of life on WIRE, and then write what waits."
  (unless (or (mondrian--wire-pinging wire) (mondrian--wire-writing wire))
    (let* ((resume (lambda (&rest _)
                     (setf (mondrian--wire-pinging wire) nil)
                     (mondrian--flush wire)))
           (call (mondrian--call-create :method :ping :quiet t :then resume :else resume)))
      (setf (mondrian--wire-pinging wire) t)
      (push call (mondrian--wire-open wire))
      (mondrian--write wire call))))

(defun mondrian--watch (wire)
  "Look at WIRE again in a second."
  (unless (mondrian--wire-watchdog wire)
    (setf (mondrian--wire-watchdog wire) (run-at-time 1 nil #'mondrian--look wire))))

(defun mondrian--look (wire)
  "Ping WIRE if an answer is overdue, and drop it after a long silence.
Seconds are counted one by one, so that the time in which Emacs
was busy or asleep is not held against the server."
  (setf (mondrian--wire-watchdog wire) nil)
  (when (mondrian--wire-open wire)
    (let ((seconds (cl-incf (mondrian--wire-silent-seconds wire)))
          (rpc (mondrian--wire-rpc wire)))
      (cond ((and rpc (> seconds mondrian--answer-seconds))
             (mondrian--lose wire "the server does not answer; the next command starts a new one"))
            ((> seconds mondrian--start-seconds)
             (mondrian--lose wire (format "no server after %d seconds" mondrian--start-seconds)))
            (t (mondrian--watch wire)
               (when rpc (mondrian--ping wire)))))))

;;;; Opening and closing

(defun mondrian--start (call)
  "Open a wire, starting the server if there is none, and send CALL on it."
  (let ((wire (setq mondrian--wire (mondrian--wire-create))))
    (mondrian--request :subscribe '(:events ["notice" "status" "sounding"]) :quiet t)
    (mondrian--post wire call)
    (condition-case failure
        (setf (mondrian--wire-starter wire)
              (mondrian--run '("serve" "--detach")
                             (mondrian--deferred #'mondrian--started wire)))
      (error (mondrian--lose wire (error-message-string failure))))))

(defun mondrian--started (wire success output errors)
  "Connect WIRE to the socket named in OUTPUT; unless SUCCESS, show ERRORS."
  (when (eq wire mondrian--wire)
    (if (not success)
        (mondrian--lose wire (concat "cannot start the server: " errors))
      (condition-case failure
          (mondrian--connect wire (string-remove-suffix "\n" output))
        (error (mondrian--lose wire (concat "cannot reach the server: "
                                            (error-message-string failure)))))
      (mondrian--flush wire))))

(defun mondrian--connect (wire path)
  "Connect WIRE to the socket at PATH."
  (setf (mondrian--wire-silent-seconds wire) 0
        (mondrian--wire-socket wire)
        (make-network-process :name "mondrian" :family 'local :service path
                              :coding 'utf-8-unix :noquery t)
        (mondrian--wire-rpc wire)
        (apply #'make-instance 'jsonrpc-process-connection
               :name "mondrian" :process (mondrian--wire-socket wire)
               :notification-dispatcher (mondrian--deferred #'mondrian--notified wire)
               :on-shutdown (mondrian--deferred #'mondrian--hang-up wire)
               ;; Keep no log.  Emacs 30 renamed the option.
               (if (slot-exists-p 'jsonrpc-connection '-events-buffer-config)
                   '(:events-buffer-config (:size 0))
                 '(:events-buffer-scrollback-size 0)))))

(defun mondrian--notified (wire _rpc method params)
  "Pass on the notification METHOD with PARAMS, which came on WIRE."
  (when (eq wire mondrian--wire)
    (if (eq method 'notice)
        (mondrian--say "%s" (plist-get params :message))
      (run-hook-with-args 'mondrian--notification-functions method params))))

(defun mondrian--hang-up (wire &optional _rpc)
  "Drop WIRE, whose server has closed it."
  (mondrian--lose wire "the server has gone; the next command starts a new one"))

(defun mondrian--lose (wire reason)
  "Drop WIRE and fail each open call.  Tell the user REASON, once."
  (when (eq wire mondrian--wire)
    (setq mondrian--wire nil
          mondrian--has-failed t)
    (let ((calls (reverse (mondrian--wire-open wire)))
          (rpc (mondrian--wire-rpc wire)))
      (setf (mondrian--wire-open wire) nil
            (mondrian--wire-unsent wire) nil)
      (dolist (process (list (mondrian--wire-starter wire) (mondrian--wire-socket wire)))
        (when process (delete-process process)))
      (when rpc
        (jsonrpc-shutdown rpc t)
        (kill-buffer (jsonrpc-events-buffer rpc)))
      (mondrian--say "%s" reason)
      (run-hook-with-args 'mondrian--notification-functions 'lost nil)
      (dolist (call calls)
        (funcall (mondrian--call-else call))))))

(provide 'mondrian-connection)
;;; mondrian-connection.el ends here
