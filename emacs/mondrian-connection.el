;;; mondrian-connection.el --- Talk to the Mondrian server  -*- lexical-binding: t; -*-

;; SPDX-License-Identifier: MIT

;;; Commentary:

;; One link to the server at a time.  It starts the server, keeps requests
;; in order until they can be written, and gives up on a silent server.

;;; Code:

(require 'cl-lib)
(require 'jsonrpc)
(require 'mondrian-program)

(cl-defstruct (mondrian--link (:constructor mondrian--link-create) (:copier nil))
  starter      ; the process that brings the server up
  socket rpc   ; nil until it has
  unsent open  ; the calls not yet written; those not yet settled
  pinging writing
  watchdog (silent-seconds 0))

(cl-defstruct (mondrian--call (:constructor mondrian--call-create) (:copier nil))
  method params then else quiet notification)

(defvar mondrian--link nil
  "The link to the server, or nil.")

(defvar mondrian--has-failed nil
  "Non-nil once a link has failed: from then on, only commands open one.")

(defvar mondrian--last-refusal nil
  "What the server last said against a quiet request.")

(defvar mondrian--notification-functions nil
  "Functions to call with the method and the params of each notification.
When the link is lost, the method is `lost'.")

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
    (cond (mondrian--link (mondrian--post mondrian--link call))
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

(defun mondrian--post (link call)
  "Put CALL in line on LINK."
  (let ((first (null (mondrian--link-unsent link)))
        (text (plist-get (mondrian--call-params call) :text)))
    (cl-callf nconc (mondrian--link-unsent link) (list call))
    (push call (mondrian--link-open link))
    (mondrian--watch link)
    ;; Writing blocks when the socket is full, so a long text waits for a
    ;; ping to show that the server is reading.
    (cond ((null (mondrian--link-rpc link)))
          ((and first (<= (length text) mondrian--short-text)) (mondrian--flush link))
          (t (mondrian--ping link)))))

(defun mondrian--flush (link)
  "Write what waits on LINK."
  (while (and (mondrian--link-unsent link) (not (mondrian--link-writing link)))
    (mondrian--write link (pop (mondrian--link-unsent link)))))

(defun mondrian--write (link call)
  "Write CALL on LINK."
  (let ((rpc (mondrian--link-rpc link))
        (method (mondrian--call-method call))
        (params (mondrian--call-params call))
        ;; Half a message would spoil the link.  The watchdog bounds the wait.
        (inhibit-quit t))
    (setf (mondrian--link-writing link) t)
    (condition-case failure
        (if (mondrian--call-notification call)
            (progn (jsonrpc-notify rpc method params)
                   (cl-callf2 delq call (mondrian--link-open link)))
          (jsonrpc-async-request
           rpc method params :timeout nil
           :success-fn (mondrian--deferred #'mondrian--settle link call t)
           :error-fn (mondrian--deferred #'mondrian--settle link call nil)))
      (error (if (jsonrpc-running-p rpc)
                 (mondrian--settle link call nil `(:message ,(error-message-string failure)))
               (mondrian--hang-up link))))
    (setf (mondrian--link-writing link) nil)))

(defun mondrian--deferred (function &rest arguments)
  "Return a callback that has a timer call FUNCTION, with ARGUMENTS first.
The process filter of Emacs 28's jsonrpc must not be entered twice,
as it would be if FUNCTION ran inside it and wrote."
  (lambda (&rest more)
    (apply #'run-at-time 0 nil function (append arguments more))))

(defun mondrian--settle (link call success answer)
  "Hand ANSWER to CALL, of LINK.  Unless SUCCESS, it is an error."
  ;; The calls that fail because the server died are for `mondrian--lose'.
  (when (and (memq call (mondrian--link-open link))
             (or success (jsonrpc-running-p (mondrian--link-rpc link))))
    (cl-callf2 delq call (mondrian--link-open link))
    (setf (mondrian--link-silent-seconds link) 0)
    (if success
        (funcall (mondrian--call-then call) answer)
      (let ((refusal (plist-get answer :message)))
        (unless (and (mondrian--call-quiet call) (equal refusal mondrian--last-refusal))
          (mondrian--say "%s" refusal))
        (when (mondrian--call-quiet call)
          (setq mondrian--last-refusal refusal)))
      (funcall (mondrian--call-else call)))))

;;;; Watching for silence

(defun mondrian--ping (link)
  "Ask for a sign of life on LINK, and then write what waits."
  (unless (or (mondrian--link-pinging link) (mondrian--link-writing link))
    (let* ((resume (lambda (&rest _)
                     (setf (mondrian--link-pinging link) nil)
                     (mondrian--flush link)))
           (call (mondrian--call-create :method :ping :quiet t :then resume :else resume)))
      (setf (mondrian--link-pinging link) t)
      (push call (mondrian--link-open link))
      (mondrian--write link call))))

(defun mondrian--watch (link)
  "Look at LINK again in a second."
  (unless (mondrian--link-watchdog link)
    (setf (mondrian--link-watchdog link) (run-at-time 1 nil #'mondrian--look link))))

(defun mondrian--look (link)
  "Ping LINK if an answer is overdue, and drop it after a long silence.
Seconds are counted one by one, so that the time in which Emacs
was busy or asleep is not held against the server."
  (setf (mondrian--link-watchdog link) nil)
  (when (mondrian--link-open link)
    (let ((seconds (cl-incf (mondrian--link-silent-seconds link)))
          (rpc (mondrian--link-rpc link)))
      (cond ((and rpc (> seconds mondrian--answer-seconds))
             (mondrian--lose link "the server does not answer; the next command starts a new one"))
            ((> seconds mondrian--start-seconds)
             (mondrian--lose link (format "no server after %d seconds" mondrian--start-seconds)))
            (t (mondrian--watch link)
               (when rpc (mondrian--ping link)))))))

;;;; Opening and closing

(defun mondrian--start (call)
  "Open a link, starting the server if there is none, and send CALL on it."
  (let ((link (setq mondrian--link (mondrian--link-create))))
    (mondrian--request :subscribe '(:events ["notice" "status" "sounding"]) :quiet t)
    (mondrian--post link call)
    (condition-case failure
        (setf (mondrian--link-starter link)
              (mondrian--run '("serve" "--detach")
                             (mondrian--deferred #'mondrian--started link)))
      (error (mondrian--lose link (error-message-string failure))))))

(defun mondrian--started (link success output errors)
  "Connect LINK to the socket named in OUTPUT; unless SUCCESS, show ERRORS."
  (when (eq link mondrian--link)
    (if (not success)
        (mondrian--lose link (concat "cannot start the server: " errors))
      (condition-case failure
          (mondrian--connect link (string-remove-suffix "\n" output))
        (error (mondrian--lose link (concat "cannot reach the server: "
                                            (error-message-string failure)))))
      (mondrian--flush link))))

(defun mondrian--connect (link path)
  "Connect LINK to the socket at PATH."
  (setf (mondrian--link-silent-seconds link) 0
        (mondrian--link-socket link)
        (make-network-process :name "mondrian" :family 'local :service path
                              :coding 'utf-8-unix :noquery t)
        (mondrian--link-rpc link)
        (apply #'make-instance 'jsonrpc-process-connection
               :name "mondrian" :process (mondrian--link-socket link)
               :notification-dispatcher (mondrian--deferred #'mondrian--notified link)
               :on-shutdown (mondrian--deferred #'mondrian--hang-up link)
               ;; Keep no log.  Emacs 30 renamed the option.
               (if (slot-exists-p 'jsonrpc-connection '-events-buffer-config)
                   '(:events-buffer-config (:size 0))
                 '(:events-buffer-scrollback-size 0)))))

(defun mondrian--notified (link _rpc method params)
  "Pass on the notification METHOD with PARAMS, which came on LINK."
  (when (eq link mondrian--link)
    (if (eq method 'notice)
        (mondrian--say "%s" (plist-get params :message))
      (run-hook-with-args 'mondrian--notification-functions method params))))

(defun mondrian--hang-up (link &optional _rpc)
  "Drop LINK, whose server has closed it."
  (mondrian--lose link "the server has gone; the next command starts a new one"))

(defun mondrian--lose (link reason)
  "Drop LINK and fail each open call.  Tell the user REASON, once."
  (when (eq link mondrian--link)
    (setq mondrian--link nil
          mondrian--has-failed t)
    (let ((calls (reverse (mondrian--link-open link)))
          (rpc (mondrian--link-rpc link)))
      (setf (mondrian--link-open link) nil
            (mondrian--link-unsent link) nil)
      (dolist (process (list (mondrian--link-starter link) (mondrian--link-socket link)))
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
