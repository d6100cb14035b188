;;; init.el --- The tests' side of Emacs  -*- lexical-binding: t; no-byte-compile: t; -*-

(require 'cl-lib)

(setq inhibit-startup-screen t
      message-log-max t
      suggest-key-bindings nil          ; With these hints, Emacs 28 drops keys typed ahead.
      create-lockfiles nil
      auto-save-default nil
      flymake-no-changes-timeout 0.05
      eldoc-idle-delay 0.05)

(defvar test-question "")

(defun test-answer (socket text)
  "Evaluate the form in TEXT, which ends in a null, in the selected window.
Send [VALUE ERROR] to SOCKET as a line of JSON."
  (setq test-question (concat test-question text))
  (when (string-suffix-p "\0" test-question)
    (let* ((form (substring test-question 0 -1))
           (answer (condition-case failure
                       (let ((value (with-current-buffer (window-buffer) (eval (read form) t))))
                         (json-serialize (vector value nil) :null-object nil))
                     (t (json-serialize (vector :null (error-message-string failure)))))))
      (setq test-question "")
      (process-send-string socket answer)
      (process-send-string socket "\n"))))

(defun test-wants-key-p ()
  "Return t if Emacs has acted on every key, and waits for the next."
  (and (waiting-for-user-input-p) (not (input-pending-p))))

(defun test-messages ()
  (with-current-buffer (messages-buffer)
    (vconcat (split-string (buffer-string) "\n" t))))

(defun test-lit (&rest faces)
  "Return [FACE LINE TEXT] for each overlay that has one of FACES."
  (vconcat
   (cl-loop for overlay in (cl-sort (overlays-in (point-min) (point-max)) #'< :key #'overlay-start)
            for face = (overlay-get overlay 'face)
            when (memq face faces)
            collect (vector (symbol-name face) (line-number-at-pos (overlay-start overlay))
                            (buffer-substring (overlay-start overlay) (overlay-end overlay))))))

(defun test-diagnostics ()
  "Return [TYPE TEXT MESSAGE] for each of Flymake's diagnostics."
  (vconcat
   (cl-loop for found in (cl-sort (flymake-diagnostics) #'< :key #'flymake-diagnostic-beg)
            collect (vector (symbol-name (flymake-diagnostic-type found))
                            (buffer-substring (flymake-diagnostic-beg found)
                                              (flymake-diagnostic-end found))
                            (flymake-diagnostic-text found)))))

(defvar test-checks 0)
(advice-add 'mondrian--flymake :after (lambda (&rest _) (cl-incf test-checks)))

(global-set-key [f12] #'ignore)

(make-network-process :name "tests" :family 'local :service (getenv "TEST_EMACS_SOCKET")
                      :coding 'utf-8-unix :filter #'test-answer :noquery t)
